<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="com.example.SaleMapper">
  <select id="find" resultType="com.example.Sale">
    SELECT sale.id AS id, sold_on, country, city, product.name AS product, quantity, amount
    FROM sale JOIN shop ON shop.id = shop_id JOIN product ON product.id = product_id
    <where>
      <if test="from != null">AND sold_on &gt;= #{from}</if>
      <if test="to != null">AND sold_on &lt;= #{to}</if>
      <if test="countries != null and countries.size() > 0">
        AND country IN <foreach collection="countries" item="name" open="(" separator="," close=")">#{name}</foreach>
      </if>
    </where>
    <if test="sort != null">ORDER BY ${sort}</if>
  </select>
</mapper>
