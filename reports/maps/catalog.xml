<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE sqlMap PUBLIC "-//ibatis.apache.org//DTD SQL Map 2.0//EN" "http://ibatis.apache.org/dtd/sql-map-2.dtd">
<sqlMap namespace="Catalog">
  <resultMap id="product" class="com.example.Product">
    <result property="code" column="code"/>
    <result property="name" column="product"/>
    <result property="organic" column="organic"/>
    <result property="price" column="price"/>
  </resultMap>

  <resultMap id="category" class="com.example.Category" groupBy="name">
    <result property="name" column="category"/>
    <result property="warehouse" column="stocked_in"/>
    <result property="products" resultMap="Catalog.product"/>
  </resultMap>

  <select id="byCategory" resultMap="category">
    SELECT c.name AS category, c.stocked_in, p.code, p.name AS product, p.organic, p.price
    FROM category c JOIN product p ON p.category_id = c.id
    <dynamic prepend="WHERE">
      <isNotNull property="under" prepend="AND">p.price &lt; #under#</isNotNull>
    </dynamic>
    ORDER BY c.id, p.code
  </select>
</sqlMap>
